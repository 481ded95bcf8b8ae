//go:build !gc || !(amd64 || arm64) || !goexperiment.regabiargs || go1.27 || purego

package regcall

// Supported says whether [New] accepts any function in this build.
const Supported = false
