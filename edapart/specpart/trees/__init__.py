"""From an embedding to partitions, through cut-distilling trees (K-SpecPart, section V)."""
