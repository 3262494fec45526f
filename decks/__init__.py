"""The jobs that ship with orbitdeck, one folder each."""
