"""The pages of the registers: products, equipment and standards."""
