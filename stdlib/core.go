package stdlib

import "github.com/filbert-vm/filbert/object"

// Core is the libraries that every machine has: base, math, string, regexp and
// blob, and the default delegates.
func Core(c *object.Call) error {
	for _, open := range []object.Library{openBase, openBlob, openMath, openString, openRegexp} {
		if err := open(c); err != nil {
			return err
		}
	}
	return nil
}
