"""What a plan keeps for the next: its export, and what was entered into it."""
