"""What the search gets, in numbers: the `Problem` that is compiled from a shop, and its lower bounds."""
