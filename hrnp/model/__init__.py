"""The problem and its answers: instances, rules, designs, results, and the checker."""
