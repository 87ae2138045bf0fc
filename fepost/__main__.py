from fepost.cli import main

main()
