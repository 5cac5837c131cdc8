from sinesmith.cli.main import main

main()
