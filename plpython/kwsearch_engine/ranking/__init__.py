"""How answers are scored. Inside the engine a lower rank is better; the user sees a score, where higher is."""
