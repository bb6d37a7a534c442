"""K-SpecPart's stages, in the paper's order: hints, embedding, trees and ensemble."""
