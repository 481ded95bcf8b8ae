package jit

import (
	"errors"
	"os"
	"os/exec"
	"syscall"
	"testing"

	"github.com/filbert-vm/filbert/bytecode"
	"github.com/filbert-vm/filbert/internal/engine"
)

// A process can ask Linux never to make its memory executable, as systemd's
// MemoryDenyWriteExecute does. That is for good, so the test runs in one of its own.
func TestInterpretsIfExecutableMemoryIsRefused(t *testing.T) {
	needMachineCode(t)
	const marker, setMDWE, refuseExecGain = "FILBERT_TEST_REFUSED", 65, 1
	if os.Getenv(marker) == "" {
		child := exec.Command(os.Args[0], "-test.run=^"+t.Name()+"$")
		child.Env = append(os.Environ(), marker+"=1")
		if output, err := child.CombinedOutput(); err != nil {
			t.Fatalf("%v\n%s", err, output)
		}
		return
	}
	if _, _, errno := syscall.RawSyscall6(syscall.SYS_PRCTL, setMDWE, refuseExecGain, 0, 0, 0, 0); errno != 0 {
		t.Skip("the kernel is older than 6.3:", errno)
	}
	s := newSession(t, engine.Config{}, &Options{})
	err := s.run(compile(t, `local sum = 0; for (local i = 0; i < 5000; i++) sum += i; print(sum)`, bytecode.Model{}))
	if err != nil || s.output.String() != "12497500" || !errors.Is(s.compiler.Err(), os.ErrPermission) {
		t.Errorf("got %s and %v, and the compiler says %v", &s.output, err, s.compiler.Err())
	}
}
