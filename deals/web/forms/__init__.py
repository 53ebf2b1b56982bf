"""Forms read what people type. The rules are the desk's, and it checks them again."""
