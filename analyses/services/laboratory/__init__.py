"""The registers of products, equipment and standards."""
