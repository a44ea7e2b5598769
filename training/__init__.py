"""Makes the weights of the learned stages from generated scenes. It is not installed."""
