package engine

import (
	"math"

	"golang.org/x/exp/constraints"

	"github.com/filbert-vm/filbert/internal/engine/heap"
	"github.com/filbert-vm/filbert/internal/engine/ir"
)

// loop is the dispatch loop, compiled once for each number model.
//
// Each case runs the common case of one opcode and continues. Otherwise it
// changes nothing and leaves the switch, and step runs the instruction in full.
// Work that several cases share is in the labelled blocks after the switch.
//
// Three rules keep it fast, and loop_test.go checks them. The inner loop calls
// only what Go inlines, since a real call would make every case spill its
// registers. The function stays small enough for Go to inline into it at all. And
// the few machine instructions that dispatch lie within one block of 32 bytes, so
// wherever the linker puts the function they share a cache line.
//
//nolint:gocritic // if-else chains here are ordered by how often they hold
func loop[I constraints.Signed, F constraints.Float](m *Machine) (Value, error) {
	for {
		f := m.thread.frame
		in, r := f.pc, f.regs
		var x, y, dst *Value
		var s *heap.Site
		var mode uint8 // an operator or an order
		var outcome ir.Order
		var err error
		if m.SlowPaths--; m.SlowPaths < 0 {
			goto settle
		}
		for in = in.Previous(); ; {
			in = in.Advance()
			switch in.Opcode {
			case ir.Guard, ir.Last:
				goto general
			case ir.Line:
			case ir.Load:
				ra(r, in).Copy(k(in))
			case ir.LoadNulls:
				for i := range int(in.Arg1) {
					ra(r, in).Plus(i).Set(Value{})
				}
			case ir.MoveMove:
				ra(r, in).Copy(rb(r, in))
				in = in.Next()
				fallthrough
			case ir.Move:
				ra(r, in).Copy(rb(r, in))
			case ir.Root:
				ra(r, in).Set(f.closure.Root.Value())
			case ir.Base:
				if f.closure.Base == nil {
					goto general
				}
				ra(r, in).Set(f.closure.Base.Value())
			case ir.GetOuter:
				ra(r, in).Copy(f.closure.Captured(int(in.Arg1)))
			case ir.SetOuter:
				f.closure.Captured(int(in.Arg1)).Copy(rb(r, in))
			case ir.Append:
				if x = rb(r, in); !x.Is(heap.KindArray) || !x.AsArray().TryAppend(rc(r, in)) {
					goto general
				}
			case ir.AppendConst:
				if x = rb(r, in); !x.Is(heap.KindArray) || !x.AsArray().TryAppend(k(in)) {
					goto general
				}

			case ir.Add:
				if x, y = rb(r, in), rc(r, in); ints(x, y) {
					ra(r, in).SetInt(int64(I(x.Bits() + y.Bits())))
				} else if floats(x, y) {
					ra(r, in).SetFloat(float64(F(x.AsFloat() + y.AsFloat())))
				} else {
					goto arithOfRegisters
				}
			case ir.Sub:
				if x, y = rb(r, in), rc(r, in); ints(x, y) {
					ra(r, in).SetInt(int64(I(x.Bits() - y.Bits())))
				} else if floats(x, y) {
					ra(r, in).SetFloat(float64(F(x.AsFloat() - y.AsFloat())))
				} else {
					goto arithOfRegisters
				}
			case ir.Mul:
				if x, y = rb(r, in), rc(r, in); ints(x, y) {
					ra(r, in).SetInt(int64(I(x.Bits() * y.Bits())))
				} else if floats(x, y) {
					ra(r, in).SetFloat(float64(F(x.AsFloat() * y.AsFloat())))
				} else {
					goto arithOfRegisters
				}
			case ir.Arith:
				goto arithOfRegisters
			case ir.AddInt:
				if x = rb(r, in); !x.IsInt() {
					goto arithWithConst
				}
				ra(r, in).SetInt(int64(I(x.Bits() + k(in).Bits())))
			case ir.SubInt:
				if x = rb(r, in); !x.IsInt() {
					goto arithWithConst
				}
				ra(r, in).SetInt(int64(I(x.Bits() - k(in).Bits())))
			case ir.MulInt:
				if x = rb(r, in); !x.IsInt() {
					goto arithWithConst
				}
				ra(r, in).SetInt(int64(I(x.Bits() * k(in).Bits())))
			case ir.ModInt:
				if x = rb(r, in); !x.IsInt() || x.AsInt() < 0 {
					goto arithWithConst
				}
				ra(r, in).SetInt(int64(x.Bits() % k(in).Bits()))
			case ir.ArithConst:
				goto arithWithConst
			case ir.ConstArith:
				x, y, dst, mode = k(in), rb(r, in), ra(r, in), uint8(in.C)
				goto arith
			case ir.AndInt:
				if x = rb(r, in); !x.IsInt() {
					goto general
				}
				ra(r, in).SetInt(int64(x.Bits() & k(in).Bits()))
			case ir.ShiftRightInt:
				if x = rb(r, in); !x.IsInt() {
					goto general
				}
				ra(r, in).SetInt(x.AsInt() >> (k(in).Bits() & 31))
			case ir.Bitwise:
				x, y, mode = rb(r, in), rc(r, in), uint8(in.Arg1)
				goto bits
			case ir.BitwiseConst:
				x, y, mode = rb(r, in), k(in), uint8(in.C)
				goto bits
			case ir.ConstBitwise:
				x, y, mode = k(in), rb(r, in), uint8(in.C)
				goto bits
			case ir.PostIncrement:
				if x = rb(r, in); !x.IsInt() {
					goto general
				}
				ra(r, in).Copy(x)
				fallthrough
			case ir.Increment:
				if x = rb(r, in); !x.IsInt() {
					goto general
				}
				x.ChangeInt(int64(I(x.Bits()) + I(in.Arg1)))
			case ir.Negate:
				if x = rb(r, in); x.IsInt() {
					ra(r, in).SetInt(int64(-I(x.Bits())))
				} else if x.IsFloat() {
					ra(r, in).SetFloat(-x.AsFloat())
				} else {
					goto general
				}
			case ir.Not:
				ra(r, in).SetBool(!rb(r, in).Truth())
			case ir.ThreeWay:
				if x, y = rb(r, in), rc(r, in); !ints(x, y) {
					goto general
				}
				ra(r, in).SetInt(int64(intOrder(x, y)>>1) - 1)
			case ir.InstanceOf:
				if x, y = rb(r, in), rc(r, in); !x.Is(heap.KindInstance) || x.AsInstance().Layout() != y.AsClass() {
					goto general
				}
				ra(r, in).SetBool(true)
			case ir.TypeOf:
				if x = rb(r, in); x.MayHaveMetamethods() {
					goto general
				}
				ra(r, in).Set(x.Kind().Name())
			case ir.Equals:
				y = rc(r, in)
				goto equality
			case ir.EqualsConst:
				y = k(in)
				goto equality
			case ir.Compare:
				y = rc(r, in)
				goto compare
			case ir.CompareConst:
				y = k(in)
				goto compare

			case ir.Jump:
				in = in.Jump()
			case ir.Loop:
				m.Fuel -= in.Cost()
				if in = in.Jump(); m.Fuel <= 0 {
					goto checkpoint
				}
			case ir.IncrementLoop:
				if x = rb(r, in); !x.IsInt() {
					goto general
				}
				x.ChangeInt(int64(I(x.Bits()) + I(in.Arg1)))
				in = in.Next()
				fallthrough
			case ir.LoopTest:
				m.Fuel -= in.Cost()
				if in = in.Jump(); m.Fuel <= 0 {
					goto checkpoint
				}
				in = in.Next()
				if x, y = rb(r, in), rc(r, in); !ints(x, y) {
					goto compareRegisters
				} else if intOrder(x, y)&in.JumpOrder() != 0 {
					in = in.Jump()
				}
			case ir.IncrementLoopInt:
				if x = rb(r, in); !x.IsInt() {
					goto general
				}
				x.ChangeInt(int64(I(x.Bits()) + I(in.Arg1)))
				in = in.Next()
				fallthrough
			case ir.LoopTestInt:
				m.Fuel -= in.Cost()
				if in = in.Jump(); m.Fuel <= 0 {
					goto checkpoint
				}
				in = in.Next()
				if x = rb(r, in); !x.IsInt() {
					goto compareWithConst
				} else if intOrder(x, heap.ConstOfJump(in))&in.JumpOrder() != 0 {
					in = in.ConstJump()
				}
			case ir.JumpIfFalse: // Truth is written out, or Go would compute a bool and then test it
				if x = rb(r, in); x.Bits() == 0 || x.Bits() == heap.NegativeZero && x.IsFloat() {
					in = in.Jump()
				}
			case ir.JumpIfTrue:
				if x = rb(r, in); x.Bits() != 0 && (x.Bits() != heap.NegativeZero || !x.IsFloat()) {
					in = in.Jump()
				}
			case ir.And, ir.Or:
				if x = rb(r, in); x.Truth() == (in.Opcode == ir.Or) {
					ra(r, in).Copy(x)
					in = in.Jump()
				}
			case ir.JumpEquals:
				y = rc(r, in)
				goto equality
			case ir.JumpEqualsConst:
				y = heap.ConstOfJump(in)
				goto equality
			case ir.JumpIfConst:
				if x, y = rb(r, in), heap.ConstOfJump(in); x.Bits() != y.Bits() && !x.IsFloat() {
					break
				} else if *x != *y {
					goto equality
				}
				in = in.ConstJump()
			case ir.JumpUnlessConst:
				if x, y = rb(r, in), heap.ConstOfJump(in); x.Bits() != y.Bits() && !x.IsFloat() {
					in = in.ConstJump()
				} else if *x != *y {
					goto equality
				}
			case ir.JumpCompare:
				goto compareRegisters
			case ir.JumpLess:
				if x, y = rb(r, in), rc(r, in); !ints(x, y) {
					goto compare
				} else if x.AsInt() < y.AsInt() {
					in = in.Jump()
				}
			case ir.JumpNotLess:
				if x, y = rb(r, in), rc(r, in); !ints(x, y) {
					goto compare
				} else if x.AsInt() >= y.AsInt() {
					in = in.Jump()
				}
			case ir.JumpGreater:
				if x, y = rb(r, in), rc(r, in); !ints(x, y) {
					goto compare
				} else if x.AsInt() > y.AsInt() {
					in = in.Jump()
				}
			case ir.JumpNotGreater:
				if x, y = rb(r, in), rc(r, in); !ints(x, y) {
					goto compare
				} else if x.AsInt() <= y.AsInt() {
					in = in.Jump()
				}
			case ir.JumpCompareConst:
				goto compareWithConst
			case ir.JumpLessInt:
				if x = rb(r, in); !x.IsInt() {
					goto compareWithConst
				} else if x.AsInt() < heap.ConstOfJump(in).AsInt() {
					in = in.ConstJump()
				}
			case ir.JumpNotLessInt:
				if x = rb(r, in); !x.IsInt() {
					goto compareWithConst
				} else if x.AsInt() >= heap.ConstOfJump(in).AsInt() {
					in = in.ConstJump()
				}
			case ir.JumpGreaterInt:
				if x = rb(r, in); !x.IsInt() {
					goto compareWithConst
				} else if x.AsInt() > heap.ConstOfJump(in).AsInt() {
					in = in.ConstJump()
				}
			case ir.JumpNotGreaterInt:
				if x = rb(r, in); !x.IsInt() {
					goto compareWithConst
				} else if x.AsInt() <= heap.ConstOfJump(in).AsInt() {
					in = in.ConstJump()
				}

			case ir.LoopForEach:
				m.Fuel -= in.Cost()
				if in = in.Jump(); m.Fuel <= 0 {
					goto checkpoint
				}
				in = in.Next()
				fallthrough
			case ir.ForEach:
				x, dst = rb(r, in), ra(r, in)
				position := dst.Plus(2)
				i := position.Bits()
				if !position.IsInt() && !position.IsNull() {
					goto general
				}
				switch x.Kind() {
				case heap.KindArray:
					items := x.AsArray().Items()
					if i >= uint64(len(items)) {
						in = in.Jump()
						continue
					} else if items[i].MayBeWeak() {
						goto general
					}
					dst.Plus(1).Copy(&items[i])
					dst.SetInt(int64(i))
				case heap.KindString:
					if i >= uint64(x.TextLen()) {
						in = in.Jump()
						continue
					}
					dst.Plus(1).SetInt(x.Char(i))
					dst.SetInt(int64(i))
				case heap.KindTable:
					var n *heap.Node
					if n, i = x.AsTable().Nearby(i); n == nil {
						if !x.AsTable().EndsAt(i) {
							goto general
						}
						in = in.Jump()
						continue
					} else if y = x.AsTable().Variable(n); y.MayBeWeak() {
						goto general
					}
					dst.Copy(n.Key())
					dst.Plus(1).Copy(y)
				default:
					goto general
				}
				position.SetInt(int64(i + 1))
				in = in.Next()
			case ir.PostForEach:
				if x = rb(r, in); !x.Is(heap.KindGenerator) || (*Generator)(x.Pointer()).dead {
					goto general
				}

			case ir.GetInt:
				y = k(in)
				goto index
			case ir.GetIndex:
				y = rc(r, in)
				goto index
			case ir.SetInt:
				x, y = rb(r, in), k(in)
				goto setIndex
			case ir.LoadSetIndex:
				ra(r, in).Copy(k(in))
				in = in.Next()
				fallthrough
			case ir.SetIndex:
				x, y = rb(r, in), rc(r, in)
				goto setIndex
			case ir.UpdateInt:
				s = heap.SiteOf(in)
				y = &s.K
				goto updateIndex
			case ir.UpdateIndex:
				s, y = heap.SiteOf(in), rc(r, in)
				goto updateIndex
			case ir.NewSlotConst:
				y = k(in)
				goto newSlot
			case ir.NewSlot:
				y = rc(r, in)
				goto newSlot
			case ir.ExistsConst:
				y = k(in)
				goto exists
			case ir.Exists:
				y = rc(r, in)
				goto exists

			case ir.GetField:
				if x, s = rb(r, in), heap.SiteOf(in); !x.HasField(s) {
					goto member
				}
				if y = x.Field(s); y.MayBeWeak() {
					goto general
				}
				ra(r, in).Copy(y)
			case ir.GetSlot:
				if x, s = rb(r, in), heap.SiteOf(in); !x.HasSlot(s) {
					goto member
				}
				if y = x.Slot(s); y.MayBeWeak() {
					goto general
				}
				ra(r, in).Copy(y)
			case ir.MethodOfClass:
				if x, s = rb(r, in), heap.SiteOf(in); !x.HasMethod(s) {
					goto member
				}
				y = x.AsInstance().Layout().Method(s.Guess)
				rc(r, in).Copy(x)
				ra(r, in).Copy(y)
			case ir.MethodSlot:
				if x, s = rb(r, in), heap.SiteOf(in); !x.HasSlot(s) {
					goto member
				}
				if y = x.Slot(s); y.MayBeWeak() {
					goto general
				}
				rc(r, in).Copy(x)
				ra(r, in).Copy(y)
			case ir.MethodLenCall:
				if n := rb(r, in).SequenceLength(); n >= 0 {
					ra(r, in).SetInt(int64(n))
					in = in.Next()
					goto charge
				}
				fallthrough
			case ir.MethodBuiltin:
				if x, s = rb(r, in), heap.SiteOf(in); !x.Is(s.Builtin) {
					goto member
				}
				y = m.delegates[s.Builtin].Guessed(s).Value()
				rc(r, in).Copy(x)
				ra(r, in).Copy(y)
			case ir.GetMember, ir.MethodMember:
				x, s = rb(r, in), heap.SiteOf(in)
				goto member
			case ir.SetField:
				if x, s = rb(r, in), heap.SiteOf(in); !x.HasField(s) {
					goto general
				}
				x.Field(s).Copy(ra(r, in))
			case ir.SetSlot, ir.NewSlotAgain:
				if x, s = rb(r, in), heap.SiteOf(in); !x.HasSlot(s) {
					y = &s.K
					goto setEntry
				}
				x.Slot(s).Copy(ra(r, in))
			case ir.UpdateField:
				if x, s = rb(r, in), heap.SiteOf(in); !x.HasField(s) {
					goto general
				}
				dst = x.Field(s)
				goto update
			case ir.UpdateSlot:
				if x, s = rb(r, in), heap.SiteOf(in); !x.HasSlot(s) {
					y = &s.K
					goto updateIndex
				}
				dst = x.Slot(s)
				goto update

			case ir.LoadCall:
				ra(r, in).Copy(k(in))
				in = in.Next()
				goto call
			case ir.MoveCall:
				ra(r, in).Copy(rb(r, in))
				in = in.Next()
				goto call
			case ir.Call:
				goto call
			case ir.TailCall:
				if x = rb(r, in); !x.Is(heap.KindClosure) {
					goto intrinsic
				}
				c := x.AsClosure()
				if c.Env != nil || f.flags&(frameCaptured|frameTraps) != 0 || !m.thread.fits(c.Fn, in.Arg1, r) {
					goto general
				}
				for i := range int(in.Arg1) {
					r.Plus(i).Copy(rc(r, in).Plus(i))
				}
				f.closure, in = c, c.Fn.Entry.Previous()
				if m.Fuel -= c.Fn.Cost; m.Fuel <= 0 {
					goto checkpoint
				}
			case ir.ReturnConst:
				x = k(in)
				goto leave
			case ir.Return:
				x = rb(r, in)
				goto leave
			case ir.PushTrap:
				if !m.thread.tryPushTrap(f, in) {
					goto general
				}
			case ir.PopTrap:
				if in.Arg1 != 1 || !m.thread.tryPopTrap(f) {
					goto general
				}
			default:
				goto general
			}
			continue

		call:
			if x = rb(r, in); x.Is(heap.KindClosure) {
				c, args := x.AsClosure(), rc(r, in)
				if f == m.thread.lastFrame || !m.thread.fits(c.Fn, in.Arg1, args) {
					goto general
				}
				if c.Env != nil {
					args.Set(c.Env.Value())
				}
				f.pc = in.Next()
				f = f.push(c, args, link{target: in.CallTarget()})
				in, r = c.Fn.Entry.Previous(), args
				if m.Fuel -= c.Fn.Cost; m.Fuel <= 0 {
					goto checkpoint
				}
				continue
			}
		intrinsic: // call *x, if it is a library function with a short common case
			if !x.Is(heap.KindNative) || in.Arg1 > 2 {
				goto general
			}
			{
				var result Value
				// last is the argument of a function, or the this of a method.
				switch this, last := rc(r, in), rc(r, in).Plus(int(in.Arg1)-1); (*Native)(x.Pointer()).intrinsic(in.Arg1, this) {
				case IntrinsicLen:
					result = heap.Int(int64(this.Length()))
				case IntrinsicAppend:
					if result = *this; !this.AsArray().TryAppend(last) {
						goto general
					}
				case IntrinsicToFloat:
					if !last.IsNumber() {
						goto general
					}
					result = heap.Float(float64(toFloat[F](last)))
				case IntrinsicToInteger:
					if !last.IsFloat() || !(math.Abs(last.AsFloat()) < math.MaxInt32) {
						goto general
					}
					result = heap.Int(int64(last.AsFloat()))
				case IntrinsicAbs:
					if !last.IsInt() {
						goto general
					}
					result = heap.Int(int64(max(I(last.Bits()), -I(last.Bits()))))
				case IntrinsicFabs:
					if !last.IsFloat() {
						goto general
					}
					result = heap.Float(math.Abs(last.AsFloat()))
				case IntrinsicSqrt:
					if !last.IsNumber() || last.AsInt() < 0 {
						goto general
					}
					result = heap.Float(float64(F(math.Sqrt(float64(toFloat[F](last))))))
				default:
					goto general
				}
				f.give(in.CallTarget(), result)
			}
		charge: // the step of a native function
			if m.Fuel--; m.Fuel <= 0 {
				goto checkpoint
			}
			continue

		leave: // return *x
			if f.flags != 0 {
				if f.flags&^(frameEntry|frameMeta|frameReports) != 0 {
					goto general
				}
				if m.thread.pinned--; f.flags&frameEntry != 0 {
					m.thread.frame = f.below()
					return *x, nil
				}
			}
			{
				target := f.target
				f = f.below()
				in, r = f.pc.Previous(), f.regs
				f.give(target, *x)
			}
			continue

		updateIndex: // update b[*y]
			if x = rb(r, in); x.HasItem(y) {
				dst = x.Item(y)
			} else if !x.Is(heap.KindTable) || y.IsNull() {
				goto general
			} else if n := x.AsTable().Candidate(y.Bits()); !n.Holds(y) {
				goto general
			} else {
				dst = x.AsTable().Variable(n)
			}
		update: // the variable dst, in place
			if s.Update.Kind&ir.ByDelta == 0 {
				x, y, mode = dst, r.At(s.Update.Slot()), uint8(s.Update.Operator)
				if s.Update.Kind != 0 {
					goto general
				}
				goto arith
			}
			if !dst.IsInt() {
				goto general
			}
			{
				result := dst.AsInt()
				if dst.ChangeInt(int64(I(result) + I(s.Update.Delta()))); s.Update.Kind&ir.GivesNew != 0 {
					result = dst.AsInt()
				}
				if s.Update.Kind != ir.ByDelta {
					ra(r, in).SetInt(result)
				}
			}
			continue

		arithWithConst:
			x, y, dst, mode = rb(r, in), k(in), ra(r, in), uint8(in.C)
			goto arith
		arithOfRegisters:
			x, y, dst, mode = rb(r, in), rc(r, in), ra(r, in), uint8(in.Arg1)
		arith: // *dst = *x mode *y
			if op := ir.OperatorIn(mode); ints(x, y) {
				if op >= ir.Divide && y.AsInt() <= 0 {
					goto general
				}
				dst.SetInt(int64(I(intArith(op, x.AsInt(), y.AsInt()))))
			} else if numbers(x, y) && op != ir.Modulo {
				dst.SetFloat(float64(floatArith(op, toFloat[F](x), toFloat[F](y))))
			} else {
				goto general
			}
			continue

		bits: // a = *x mode *y
			if !ints(x, y) {
				goto general
			}
			ra(r, in).SetInt(int64(I(bitwise(ir.Operator(mode), x.Bits(), y.Bits(), widthOf[I]()))))
			continue

		equality: // of b and *y
			x, outcome = rb(r, in), ir.Greater
			if x.IsFloat() || y.IsFloat() {
				if numbers(x, y) && toFloat[F](x) == toFloat[F](y) {
					outcome = ir.Equal
				}
			} else if *x == *y {
				outcome = ir.Equal
			} else if x.Bits() == y.Bits() && x.Is(heap.KindString) {
				goto general
			}
			goto decided

		compareWithConst:
			y = heap.ConstOfJump(in)
			goto compare
		compareRegisters:
			y = rc(r, in)
		compare: // b with *y
			if x = rb(r, in); ints(x, y) {
				outcome = intOrder(x, y)
			} else if !numbers(x, y) {
				goto general
			} else if a, b := toFloat[F](x), toFloat[F](y); a < b {
				outcome = ir.Less
			} else if a > b {
				outcome = ir.Greater
			} else if *x == *y || a == b && x.IsInt() != y.IsInt() {
				outcome = ir.Equal
			} else {
				goto general
			}
		decided: // store or jump by outcome
			if in.Opcode < ir.Jump {
				ra(r, in).SetBool(outcome&in.Order() != 0)
			} else if outcome&in.JumpOrder() != 0 {
				in = in.Plus(in.Distance())
			}
			continue

		newSlot: // b[*y] <- a
			if x = rb(r, in); !x.Is(heap.KindTable) || !y.IsSimpleKey() {
				goto general
			} else if dst = x.AsTable().TryAdd(y); dst != nil {
				dst.Copy(ra(r, in))
				continue
			} else if in.Opcode == ir.NewSlotConst {
				goto general
			}
		setIndex: // (*x)[*y] = a
			if x.HasItem(y) {
				x.Item(y).Copy(ra(r, in))
				continue
			}
		setEntry: // the same, if *x is a table that has the key
			if !x.Is(heap.KindTable) || y.IsNull() {
				goto general
			} else if n := x.AsTable().Candidate(y.Bits()); !n.Holds(y) {
				goto general
			} else {
				x.AsTable().Variable(n).Copy(ra(r, in))
			}
			continue

		exists: // a = *y in b
			if x = rb(r, in); !x.Is(heap.KindTable) || !y.IsSimpleKey() {
				goto general
			} else if n := x.AsTable().Candidate(y.Bits()); n.Holds(y) {
				ra(r, in).SetBool(true)
			} else if x.AsTable().RulesOut(n, y.Bits()) {
				ra(r, in).SetBool(false)
			} else {
				goto general
			}
			continue

		index: // a = b[*y]
			if x = rb(r, in); x.HasItem(y) {
				y = x.Item(y)
			} else if x.Is(heap.KindString) && y.IsInt() && y.Bits() < uint64(x.TextLen()) {
				ra(r, in).SetInt(x.Char(y.Bits()))
				continue
			} else if !x.Is(heap.KindTable) || y.IsNull() {
				goto general
			} else if n := x.AsTable().Candidate(y.Bits()); !n.Holds(y) {
				goto general
			} else {
				y = x.AsTable().Variable(n)
			}
			if y.MayBeWeak() {
				goto general
			}
			ra(r, in).Copy(y)
			continue

		member: // read the name of site s from *x, without a good guess
			// The search needs the processor's registers, so what it can spare is read again.
			switch x.Kind() {
			case heap.KindInstance, heap.KindClass:
				class := x.ClassOrLayout()
				n := class.Members().Candidate(s.K.Bits())
				if n.HasName(s) {
					if position, isField := class.Position(n); !isField {
						y = class.Method(position)
					} else if x.Is(heap.KindInstance) {
						y = x.AsInstance().Field(position)
					} else {
						goto general
					}
					goto found
				}
				if !class.Members().RulesOut(n, s.K.Bits()) || class.Has(heap.MetaGet) {
					goto general
				}
			case heap.KindTable:
				for link, hops := x.AsTable(), 0; link != nil; link, hops = link.Delegate(), hops+1 {
					n := link.Candidate(s.K.Bits())
					if n.HasName(s) {
						y = link.Variable(n)
						goto found
					}
					if !link.RulesOut(n, s.K.Bits()) || hops > maxQuickHops {
						goto general
					}
				}
				for link := rb(f.regs, in).AsTable().Delegate(); link != nil; link = link.Delegate() {
					if get := heap.MetaGet.Name().Bits(); !link.RulesOut(link.Candidate(get), get) {
						goto general
					}
				}
			default:
				goto general
			}
			if s.Builtin == heap.KindNull && in.B == 0 {
				n := f.closure.Root.Candidate(s.K.Bits())
				if y = f.closure.Root.Variable(n); !n.HasName(s) {
					goto general
				}
			} else if rb(f.regs, in).Is(s.Builtin) {
				y = m.delegates[s.Builtin].Guessed(s).Value()
			} else {
				goto general
			}
		found: // *y is the member of b
			if y.MayBeWeak() {
				goto general
			}
			r = f.regs
			rc(r, in).Copy(rb(r, in))
			ra(r, in).Copy(y)
		}

	checkpoint: // the fuel has run out after in
		f.pc, m.thread.frame = in.Next(), f
		goto settle
	general:
		f.pc, m.thread.frame = in.Next(), f
		if err = m.thread.step(in); err == nil && m.Fuel > 0 && !m.stepwise {
			continue
		}
	settle:
		if result, done, err := m.settle(err); done {
			return result, err
		}
	}
}
