alpha: 0.8
beta: 0.1
gamma: 0.1
