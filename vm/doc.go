// Package vm runs Squirrel scripts.
package vm
