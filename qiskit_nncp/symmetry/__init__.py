"""The symmetry of an instance: device automorphisms, fixing pattern and quotient graph."""
