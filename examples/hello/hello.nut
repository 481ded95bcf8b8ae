function greet(name) {
	print("Hello, " + name + "!\n")
}

greet(vargv.len() > 0 ? vargv[0] : "World")
