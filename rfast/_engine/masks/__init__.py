"""Binary images and labels."""
