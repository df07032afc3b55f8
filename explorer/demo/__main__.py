from importlib import import_module

from explorer.cli import start_django

start_django()
import_module("explorer.demo.fleet").run()  # its imports need Django
