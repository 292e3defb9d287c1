"""What a running process needs: child processes, the environment, secrets, locks and logs."""
