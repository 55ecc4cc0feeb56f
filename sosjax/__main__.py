from sosjax.cli import main

main()
