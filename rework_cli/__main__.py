from rework_cli.main import main

main()
