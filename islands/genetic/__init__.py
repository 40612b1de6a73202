"""The paper's island: a genetic algorithm with built-in operators, or with the user's own."""
