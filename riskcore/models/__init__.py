"""The model protocol, the registry and the models."""
