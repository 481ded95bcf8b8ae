package atomicfile

import (
	"errors"
	"testing"
)

type loggedFile struct {
	log     string
	syncErr error
}

func (f *loggedFile) Sync() error  { f.log += "sync "; return f.syncErr }
func (f *loggedFile) Close() error { f.log += "close "; return nil }

func TestContentIsOnTheDiskBeforeItGetsTheName(t *testing.T) {
	for syncErr, want := range map[error]string{
		nil:                     "sync close rename",
		errors.ErrUnsupported:   "sync close rename",
		errors.New("disk full"): "sync ",
	} {
		f := &loggedFile{syncErr: syncErr}
		err := commit(f, func() error { f.log += "rename"; return nil })
		if f.log != want || (err != nil) != (want == "sync ") {
			t.Errorf("sync gives %v: did %q with the error %v, want %q", syncErr, f.log, err, want)
		}
	}
}
