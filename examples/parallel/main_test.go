package main

// The results are those of sq, with the same seeds.
func Example() {
	main()
	// Output:
	// seed 1: the troll wins in round 10
	// seed 2: the troll wins in round 7
	// seed 3: the knight wins in round 12
	// seed 4: the troll wins in round 13
	// seed 5: the knight wins in round 12
	// seed 6: the troll wins in round 13
}
