"""The evidence for correction factors."""
