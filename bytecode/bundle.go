package bytecode

import "bytes"

const bundleMark = "\xFBNUTPAK\n"

// IsBundle reports whether head, the first eight or more bytes of a file,
// starts a bundle.
func IsBundle(head []byte) bool { return bytes.HasPrefix(head, []byte(bundleMark)) }
