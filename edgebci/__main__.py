from edgebci.cli.main import main

main()
