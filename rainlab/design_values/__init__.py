"""Return levels of storms, dry spells and droughts: `rainlab design` and its Python twin."""
