"""What is current and why: provenance, history and the plan."""
