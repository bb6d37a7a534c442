"""What runs any search: its tasks, their notes, and the steps that they share."""
