"""Has something got worse? `compare` asks it of two stored studies, `gate` of a working tree."""
