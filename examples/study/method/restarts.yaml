command: [python3, restarts.py, "{seed}", "{tries}"]
tries: 20
