"""The genetic algorithm of Park, Choi and Kim, with a file for each of its parts."""
