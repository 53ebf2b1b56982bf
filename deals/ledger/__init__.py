"""Double-entry books of cash and securities, one for each bank. It knows nothing of deals."""
