"""What a derivation is scored by, beside the values that its grammar holds."""
