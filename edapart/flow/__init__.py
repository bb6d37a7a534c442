"""The steps around partitioning that ``flows/edapart.mk`` runs."""
