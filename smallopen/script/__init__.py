"""The model file as a script: its statements carried out in order."""
