from islandshop.cli import main

main()
