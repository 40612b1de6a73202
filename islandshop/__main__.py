"""`python -m islandshop`."""

from islandshop.cli import main

main()
