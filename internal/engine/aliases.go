package engine

import (
	"github.com/filbert-vm/filbert/internal/engine/budget"
	"github.com/filbert-vm/filbert/internal/engine/heap"
)

//nolint:revive // these only forward
type (
	Array   = heap.Array
	Class   = heap.Class
	Closure = heap.Closure
	HostKey = heap.HostKey
	Kind    = heap.Kind
	Sizer   = heap.Sizer
	Table   = heap.Table
	WeakRef = heap.WeakRef
	Errand  = budget.Task
)

//nolint:revive // these only forward
const (
	KindNull        = heap.KindNull
	KindInt         = heap.KindInt
	KindFloat       = heap.KindFloat
	KindBool        = heap.KindBool
	KindString      = heap.KindString
	KindTable       = heap.KindTable
	KindArray       = heap.KindArray
	KindUserData    = heap.KindUserData
	KindClosure     = heap.KindClosure
	KindNative      = heap.KindNative
	KindGenerator   = heap.KindGenerator
	KindUserPointer = heap.KindUserPointer
	KindThread      = heap.KindThread
	KindClass       = heap.KindClass
	KindInstance    = heap.KindInstance
	KindWeakRef     = heap.KindWeakRef
	MaxObjectSize   = budget.MaxObjectSize
)

//nolint:revive // these only forward
var (
	ErrStepLimit   = budget.ErrStepLimit
	ErrMemoryLimit = budget.ErrMemoryLimit
)

//nolint:revive // it only forwards
func Int(i int64) Value { return heap.Int(i) }

//nolint:revive // it only forwards
func Float(f float64) Value { return heap.Float(f) }

//nolint:revive // it only forwards
func Bool(b bool) Value { return heap.Bool(b) }

//nolint:revive // it only forwards
func Static(s string) Value { return heap.Static(s) }

//nolint:revive // it only forwards
func SharedString(s string) Value { return heap.SharedString(s) }

//nolint:revive // it only forwards
func CString(s string) string { return heap.CString(s) }

//nolint:revive // it only forwards
func ValueOf[T interface{ Value() Value }](obj T, err error) (Value, error) {
	return heap.ValueOf(obj, err)
}

//nolint:revive // it only forwards
func Await[T any](m *Machine, long bool, work func(*Errand) (T, error)) (T, error) {
	return budget.Await(&m.Budget, long, work)
}

//nolint:revive // it only forwards
func Make[T any](m *Machine, length, capacity int) ([]T, error) {
	return budget.Make[T](&m.Budget, length, capacity)
}

//nolint:revive // it only forwards
func Copy[T any](m *Machine, dst, src []T) error { return budget.Copy(&m.Budget, dst, src) }
