"""What the user said, with names: the shop, its rules and calendars, the objective and the schedule."""
