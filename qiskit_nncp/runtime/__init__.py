"""The services that all other code uses: budgets of work and time, compilation, and files."""
