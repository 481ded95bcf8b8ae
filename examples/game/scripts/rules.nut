// Constants for every file that requires this one. DT and GROUND come from Go.

// How long things take, in seconds.
enum Time {
    Bars = 0.3,
    Reading = 1.0,
    Gathering = 0.4,
    NextLeaf = 1.3
}
