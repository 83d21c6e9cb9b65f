"""What the DSN's receivers share: numbers, ratios, ramps and closed-loop counts."""
