from sinesmith.cli.main import main

if __name__ == "__main__":  # and not in the workers of `build`, which import this again
    main()
