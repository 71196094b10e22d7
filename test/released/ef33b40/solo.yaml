robots: {optimizer: {h: 1, b: [1, 2]}}
