"""The pages of typed results and their attachments."""
