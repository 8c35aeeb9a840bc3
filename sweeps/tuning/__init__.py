"""Studies: Optuna proposes settings, and ordinary runs in the ordinary store evaluate them."""
