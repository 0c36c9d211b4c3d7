"""`python -m twin` is the `twin` command."""

from importlib import import_module

from twin.shadowing import forget_working_folder

forget_working_folder()
import_module("twin.cli").main()
