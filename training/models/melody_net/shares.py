"""How often each pool of stems is drawn. Shares are relative to the others in their table."""

# The share of examples that each pool leads. Pools that are absent are skipped.
LEAD_SHARES = {
    "karaoke voice": 22,
    "band voice": 4.5,
    "solo voice": 9,
    "humming voice": 2,
    "sung song": 10,
    "synthetic voice": 6,
    "resynthesised voice": 3.5,
    "rapped voice": 1.2,
    "plain voice": 1.5,
    "choir voice": 2,
    "whisper": 0.7,
    "rendered instrument": 11,
    "section": 20,
    "low instrument": 1.2,
    "high instrument": 1,
    "band instrument": 1.8,
    "chorale instrument": 6.5,
    "played song": 13,
    "doubtful song": 4,
    "synthesiser": 0.7,
    "tone": 2.2,
    "whistle": 0.8,
    "produced voice": 30,
    "synthesiser twin": 7,
    "spoken voice": 7,
    "real guitar": 4.5,
    "real violin": 4,
    "game song": 9,
    "": 8,
}
BACKING_SHARES = {
    "karaoke backing": 34,
    "band backing": 11,
    "rendered backing": 22,
    "rendered combo": 4,
    "instrumental": 28,
    "game backing": 12,
    "metal backing": 3,
    "drone": 3,
    "drums": 4,
    "noise": 2,
}
NO_LEAD_SHARES = BACKING_SHARES | {
    "drone": 60,
    "drums": 10,
    "noise": 10,
    "instrumental": 60,
    "game backing": 60,
}
UNACCOMPANIED_SHARES = {
    "sung song": 0.5,
    "played song": 0.7,
    "doubtful song": 0.7,
    "game song": 0.85,
    "real violin": 0.25,
    "humming voice": 0.4,
    "whistle": 0.5,
    "synthesiser": 0.3,
    "tone": 0.7,
    "plain voice": 0.5,
    "synthetic voice": 0.15,
    "low instrument": 0.7,
    "high instrument": 0.3,
}
# These are full of tunes that would outplay an added instrument.
BUSY_POOLS = ("instrumental", "rendered combo", "game backing")
# These sit in one hall with their own accompaniment, and are no louder than it.
ENSEMBLE_POOLS = ("section", "choir voice", "chorale instrument")
HANDOVER_PLAYERS = {
    "rendered instrument": 6,
    "band instrument": 2,
    "chorale instrument": 1,
    "synthesiser": 1,
    "synthesiser twin": 3,
    "real guitar": 1.5,
    "real violin": 1,
}
HANDOVER_SINGERS = {
    "karaoke voice": 4,
    "solo voice": 2,
    "band voice": 1,
    "synthetic voice": 2,
    "plain voice": 1,
    "produced voice": 4,
    "spoken voice": 1,
}
# How often a lead is heard with what was played or written for it, if it has that. For the rest it is half.
OWN_BACKING_SHARES = {
    "section": 0.95,
    "choir voice": 0.9,
    "chorale instrument": 0.45,
    "rendered instrument": 0.7,
}
