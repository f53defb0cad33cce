"""The widgets that edit the model."""
