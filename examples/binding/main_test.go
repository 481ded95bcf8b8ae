package main

func Example() {
	main()
	// Output:
	// The long way to market
	// Ada is at (3, 4), 5.0 from home
	// Ada is at (6, 8), 10.0 from home
	// Bought a rope, 30 gold left
	// Bought a lamp, 10 gold left
	// Stopped: quest.nut:15: not enough gold
	// In the bag: ["a rope" "a lamp"]
}
