"""The pages that import a sequence and correct its injections."""
