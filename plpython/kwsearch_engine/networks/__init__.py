"""Query matches, and the candidate networks that join them."""
