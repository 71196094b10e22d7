"""Who talks to whom: links, weights and what follows from them."""
