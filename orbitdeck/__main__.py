from orbitdeck.cli import main

main()
