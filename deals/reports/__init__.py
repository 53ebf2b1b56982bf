"""These reports say what the desk earned and had out, for any period or date.

They read only what cannot change once the period's last day is closed: entries and events by the
day when they were booked, what a deal agreed, and table rows through `TablesAtClose`. So a closed
period stays as it was, and a correction shows in the period when it was made.
"""
