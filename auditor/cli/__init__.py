"""The `audit` command. Modules that declare commands import nothing heavy at the top."""
