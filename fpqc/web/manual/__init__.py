"""The manual inside the site, rendered from the Markdown files of docs/."""
