package engine

import (
	"math"

	"golang.org/x/exp/constraints"
)

// run runs the machine until the latest entry frame returns.
func (m *Machine) run() (Value, error) {
	switch {
	case !m.Model.Int32 && !m.Model.Double:
		return loop[int64, float32](m)
	case !m.Model.Int32:
		return loop[int64, float64](m)
	case !m.Model.Double:
		return loop[int32, float32](m)
	}
	return loop[int32, float64](m)
}

// resume is run, after a start that ended in err.
func (m *Machine) resume(err error) (Value, error) {
	if result, done, err := m.settle(err); done {
		return result, err
	}
	return m.run()
}

// settle deals with what the general path has returned, and with the limits. It
// reports whether the run is over.
func (m *Machine) settle(err error) (result Value, done bool, _ error) {
	if err == nil {
		err = m.checkpoint()
	}
	if err != nil && err != signalDone { //nolint:errorlint // signals are never wrapped
		err = m.unwind(err)
	}
	if err == signalDone { //nolint:errorlint // as above
		return m.takeResult(), true, nil
	}
	return Value{}, err != nil, err
}

// source returns the operand r of in, which may be its constant.
func (in *instr) source(regs *Value, r reg) *Value {
	if r == constReg {
		return &in.k
	}
	return regs.at(r)
}

// branch returns the instruction that follows a jump.
func (in *instr) branch(taken bool) *instr {
	if taken {
		return in.target()
	}
	return in.next()
}

func bothInts(x, y *Value) bool   { return x.isInt() && y.isInt() }
func bothFloats(x, y *Value) bool { return x.isFloat() && y.isFloat() }

func intOrder(x, y *Value) order {
	if int64(x.bits) < int64(y.bits) {
		return less
	} else if x.bits == y.bits {
		return equal
	}
	return greater
}

// toFloat converts a number to the model's floats.
func toFloat[F constraints.Float](v *Value) F {
	if v.ref == &tags[KindInt] {
		return F(int64(v.bits))
	}
	return F(math.Float64frombits(v.bits))
}

// loop is the dispatch loop, compiled once for each number model.
//
// Each case runs the common case of one fast form and continues. Otherwise it
// changes nothing and leaves the switch, and step runs the instruction in full.
// Work that several cases share is in the labelled blocks after the switch.
//
// Two rules keep it fast. The inner loop calls only what Go inlines, since a
// real call would make every case spill its registers. And the function stays
// small enough for Go to inline into it at all; TestLoopMakesNoCalls checks.
//
//nolint:gocritic // if-else chains here are ordered by how often they hold
func loop[I constraints.Signed, F constraints.Float](m *Machine) (Value, error) {
	for {
		t := m.thread
		f := t.frame
		in, r := f.pc, f.regs
		var x, y, dst *Value
		var outcome order
		if m.stepwise {
			goto general
		}
		for {
			switch in.fast {
			case fastSkip:
			case fastLoad:
				r.at(in.a).copy(&in.k)
			case fastLoadNulls:
				for i := range reg(in.x) {
					r.at(in.d+i*nextReg).set(0, nil)
				}
			case fastMoveMove:
				r.at(in.a).copy(r.at(in.b))
				in = in.next()
				fallthrough
			case fastMove:
				r.at(in.a).copy(r.at(in.b))
			case fastRoot:
				r.at(in.a).set(objectBits, &f.closure.root.header)
			case fastBase:
				if f.closure.base == nil {
					goto general
				}
				r.at(in.a).set(objectBits, &f.closure.base.header)
			case fastGetOuter:
				r.at(in.a).copy(f.closure.outers[in.x].value)
			case fastSetOuter:
				dst, y = f.closure.outers[in.x].value, r.at(in.b)
				goto assign

			case fastAdd:
				if x, y, dst = r.at(in.b), r.at(in.c), r.at(in.a); bothInts(x, y) {
					dst.setInt(int64(I(x.bits + y.bits)))
				} else if bothFloats(x, y) {
					dst.setFloat(float64(F(x.float() + y.float())))
				} else {
					goto arith
				}
			case fastSub:
				if x, y, dst = r.at(in.b), r.at(in.c), r.at(in.a); bothInts(x, y) {
					dst.setInt(int64(I(x.bits - y.bits)))
				} else if bothFloats(x, y) {
					dst.setFloat(float64(F(x.float() - y.float())))
				} else {
					goto arith
				}
			case fastMul:
				if x, y, dst = r.at(in.b), r.at(in.c), r.at(in.a); bothInts(x, y) {
					dst.setInt(int64(I(x.bits * y.bits)))
				} else if bothFloats(x, y) {
					dst.setFloat(float64(F(x.float() * y.float())))
				} else {
					goto arith
				}
			case fastAddInt:
				if x = r.at(in.b); !x.isInt() {
					goto anyArith
				}
				r.at(in.a).setInt(int64(I(x.bits + in.k.bits)))
			case fastSubInt:
				if x = r.at(in.b); !x.isInt() {
					goto anyArith
				}
				r.at(in.a).setInt(int64(I(x.bits - in.k.bits)))
			case fastMulInt:
				if x = r.at(in.b); !x.isInt() {
					goto anyArith
				}
				r.at(in.a).setInt(int64(I(x.bits * in.k.bits)))
			case fastModInt:
				if x = r.at(in.b); !x.isInt() || int64(x.bits) < 0 {
					goto anyArith
				}
				r.at(in.a).setInt(int64(x.bits % in.k.bits))
			case fastArith:
				goto anyArith
			case fastAndInt:
				if x = r.at(in.b); !x.isInt() {
					goto general
				}
				r.at(in.a).setInt(int64(x.bits & in.k.bits))
			case fastShiftRightInt:
				if x = r.at(in.b); !x.isInt() {
					goto general
				}
				r.at(in.a).setInt(int64(x.bits) >> (in.k.bits & 31))
			case fastBitwise:
				if x, y = in.source(r, in.b), in.source(r, in.c); !bothInts(x, y) {
					goto general
				}
				r.at(in.a).setInt(int64(I(bitwise(in.mode, x.bits, y.bits, widthOf[I]()))))
			case fastPostIncrement:
				if x = r.at(in.b); !x.isInt() {
					goto general
				}
				r.at(in.a).copy(x)
				fallthrough
			case fastIncrement:
				if x = r.at(in.b); !x.isInt() {
					goto general
				}
				x.bits = uint64(I(x.bits) + I(in.delta))
			case fastNegate:
				if x = r.at(in.b); x.isInt() {
					r.at(in.a).setInt(int64(-I(x.bits)))
				} else if x.isFloat() {
					r.at(in.a).setFloat(-x.float())
				} else {
					goto general
				}
			case fastNot:
				r.at(in.a).setBool(!r.at(in.b).Truth())
			case fastThreeWay:
				if x, y = r.at(in.b), r.at(in.c); !bothInts(x, y) {
					goto general
				}
				r.at(in.a).setInt(int64(intOrder(x, y)>>1) - 1)
			case fastInstanceOf:
				if x, y = r.at(in.b), r.at(in.c); !x.is(KindInstance) || &x.instance().class.header != y.ref {
					goto general
				}
				r.at(in.a).setBool(true)
			case fastEqual:
				goto equality
			case fastCompare:
				goto compare

			case fastJump:
				in = in.target()
				continue
			case fastLoop:
				if !m.spend(int64(in.k.bits)) {
					goto general
				}
				in = in.target()
				continue
			case fastCountTo:
				back := in.next()
				test := back.target()
				if x, y = r.at(in.b), r.at(test.c); !bothInts(x, y) || !m.spend(int64(back.k.bits)) {
					goto general
				}
				x.bits = uint64(I(x.bits) + I(in.delta))
				in = test.branch(intOrder(x, y)&test.mode != 0)
				continue
			case fastCountToInt:
				back := in.next()
				test := back.target()
				if x = r.at(in.b); !x.isInt() || !m.spend(int64(back.k.bits)) {
					goto general
				}
				x.bits = uint64(I(x.bits) + I(in.delta))
				in = test.branch(intOrder(x, &test.k)&test.mode != 0)
				continue
			case fastJumpIfFalse:
				in = in.branch(!r.at(in.b).Truth())
				continue
			case fastJumpIfTrue:
				in = in.branch(r.at(in.b).Truth())
				continue
			case fastAndOr:
				if x = r.at(in.b); x.Truth() == (in.op == opOr) {
					r.at(in.a).copy(x)
					in = in.target()
					continue
				}
			case fastJumpEqualConst:
				if x = r.at(in.b); x.bits != in.k.bits && !x.isFloat() {
					break
				} else if *x != in.k {
					goto equality
				}
				in = in.target()
				continue
			case fastJumpUnequalConst:
				if x = r.at(in.b); x.bits != in.k.bits && !x.isFloat() {
					in = in.target()
					continue
				} else if *x != in.k {
					goto equality
				}
			case fastJumpLess:
				if x, y = r.at(in.b), r.at(in.c); !bothInts(x, y) {
					goto compare
				}
				in = in.branch(int64(x.bits) < int64(y.bits))
				continue
			case fastJumpNotLess:
				if x, y = r.at(in.b), r.at(in.c); !bothInts(x, y) {
					goto compare
				}
				in = in.branch(int64(x.bits) >= int64(y.bits))
				continue
			case fastJumpGreater:
				if x, y = r.at(in.b), r.at(in.c); !bothInts(x, y) {
					goto compare
				}
				in = in.branch(int64(x.bits) > int64(y.bits))
				continue
			case fastJumpNotGreater:
				if x, y = r.at(in.b), r.at(in.c); !bothInts(x, y) {
					goto compare
				}
				in = in.branch(int64(x.bits) <= int64(y.bits))
				continue
			case fastJumpLessInt:
				if x = r.at(in.b); !x.isInt() {
					goto compare
				}
				in = in.branch(int64(x.bits) < int64(in.k.bits))
				continue
			case fastJumpNotLessInt:
				if x = r.at(in.b); !x.isInt() {
					goto compare
				}
				in = in.branch(int64(x.bits) >= int64(in.k.bits))
				continue
			case fastJumpGreaterInt:
				if x = r.at(in.b); !x.isInt() {
					goto compare
				}
				in = in.branch(int64(x.bits) > int64(in.k.bits))
				continue
			case fastJumpNotGreaterInt:
				if x = r.at(in.b); !x.isInt() {
					goto compare
				}
				in = in.branch(int64(x.bits) <= int64(in.k.bits))
				continue

			case fastLoopForEach:
				if !m.spend(int64(in.k.bits)) {
					goto general
				}
				in = in.target()
				fallthrough
			case fastForEach:
				x, dst = r.at(in.b), r.at(in.d)
				position := dst.at(2 * nextReg)
				i := position.bits
				if x.IsNull() || !position.isInt() && !position.IsNull() {
					goto general
				}
				switch x.ref.kind {
				case KindArray:
					items := x.array().items
					if i >= uint64(len(items)) {
						in = in.target()
						continue
					} else if items[i].bits == weakBits {
						goto general
					}
					dst.at(nextReg).copy(&items[i])
					dst.setInt(int64(i))
				case KindString:
					if i >= uint64(x.textLen()) {
						goto general
					}
					dst.at(nextReg).setInt(x.char(i))
					dst.setInt(int64(i))
				case KindTable:
					var n *node
					if n, i = x.table().nearby(i); n == nil || n.value.bits == weakBits {
						goto general
					}
					dst.copy(&n.key)
					dst.at(nextReg).copy(&n.value)
				default:
					goto general
				}
				position.setInt(int64(i + 1))
				in = in.next()
			case fastPostForEach:
				if x = r.at(in.b); !x.is(KindGenerator) || x.generator().Dead() {
					goto general
				}

			case fastGetItem:
				y = &in.k
				goto index
			case fastGetIndex:
				y = r.at(in.c)
				goto index
			case fastSetIndex:
				x, y = r.at(in.b), in.source(r, in.c)
				if dst = x.item(y); dst == nil {
					goto entry
				}
				goto write
			case fastExists:
				if x, y = r.at(in.b), in.source(r, in.c); !x.is(KindTable) || y.IsNull() || y.isFloat() {
					goto general
				}
				n := x.table().candidate(y.bits)
				if n.key != *y && !x.table().rulesOut(n, y.bits) {
					goto general
				}
				r.at(in.a).setBool(n.key.bits == y.bits)
			case fastAppend:
				if !r.at(in.b).tryAppend(in.source(r, in.c)) {
					goto general
				}

			case fastGetField:
				if x = r.at(in.b); !x.is(KindInstance) || !x.instance().class.hasField(in) {
					goto member
				}
				if y = x.instance().field(in.x); y.bits == weakBits {
					goto general
				}
				r.at(in.a).copy(y)
			case fastGetSlot:
				if x = r.at(in.b); !x.is(KindTable) || !x.table().hasSlot(in) {
					goto member
				}
				if y = &x.table().nodes[in.x].value; y.bits == weakBits {
					goto general
				}
				r.at(in.a).copy(y)
			case fastMethod:
				if x = r.at(in.b); !x.is(KindInstance) || !x.instance().class.hasMethod(in) {
					goto member
				}
				y = &x.instance().class.methods[in.x].value
				r.at(in.d).copy(x)
				r.at(in.a).copy(y)
			case fastSlotMethod:
				if x = r.at(in.b); !x.is(KindTable) || !x.table().hasSlot(in) {
					goto member
				}
				y = &x.table().nodes[in.x].value
				goto found
			case fastLen:
				if x = r.at(in.b); x.is(KindArray) && m.spend(1) {
					length := x.array().Len()
					r.at(in.d).copy(x)
					r.at(in.a).setInt(int64(length))
					in = in.next()
					break
				}
				fallthrough
			case fastBuiltin:
				if x = r.at(in.b); !x.is(Kind(in.mode)) {
					goto member
				}
				y = &m.delegates[in.mode].nodes[in.x].value
				goto found
			case fastMember:
				x = r.at(in.b)
				goto member
			case fastSetField:
				if x = r.at(in.b); !x.is(KindInstance) || !x.instance().class.hasField(in) {
					goto general
				}
				dst, y = x.instance().field(in.x), r.at(in.d)
				goto assign
			case fastSetSlot:
				if x, y = r.at(in.b), &in.k; !x.is(KindTable) || !x.table().hasSlot(in) {
					goto entry
				}
				dst, y = &x.table().nodes[in.x].value, r.at(in.d)
				goto assign
			case fastUpdateField:
				if x = r.at(in.b); !x.is(KindInstance) || !x.instance().class.hasField(in) {
					goto general
				}
				dst = x.instance().field(in.x)
				goto update
			case fastUpdateSlot:
				if x, y = r.at(in.b), &in.k; !x.is(KindTable) || !x.table().hasSlot(in) {
					goto entry
				}
				dst = &x.table().nodes[in.x].value
				goto update

			case fastMoveCall:
				r.at(in.a).copy(r.at(in.b))
				in = in.next()
				fallthrough
			case fastCall:
				if x = r.at(in.b); !x.is(KindClosure) {
					goto intrinsic
				}
				c, args := x.closure(), r.at(in.c)
				if f == t.lastFrame || !t.fits(c.fn, in, args) || !m.spend(c.fn.cost) {
					goto general
				}
				if c.env != nil {
					args.set(objectBits, c.env)
				}
				f.pc = in.next()
				f = f.above()
				f.regs, f.closure, f.link = args, c, link{target: in.a}
				in, r = c.fn.entry, args
				continue
			case fastTailCall:
				if x = r.at(in.b); !x.is(KindClosure) {
					goto intrinsic
				}
				c := x.closure()
				if c.env != nil || f.flags&(frameCaptured|frameTraps) != 0 || !t.fits(c.fn, in, r) || !m.spend(c.fn.cost) {
					goto general
				}
				for i := range reg(in.x) {
					r.at(i * nextReg).copy(r.at(in.c + i*nextReg))
				}
				f.closure, in = c, c.fn.entry
				continue
			case fastReturn:
				x = in.source(r, in.b)
				if f.flags != 0 {
					if f.flags&^(framePins|frameReports) != 0 {
						goto general
					}
					if t.pinned--; f.flags&frameEntry != 0 {
						t.frame = f.below()
						return *x, nil
					}
				}
				target := f.target
				f = f.below()
				in, r = f.pc, f.regs
				if target != noReg {
					r.at(target).copy(x)
				}
				continue
			case fastPushTrap:
				if !t.tryPushTrap(f, in) {
					goto general
				}
			case fastPopTrap:
				if in.x != 1 || !t.tryPopTrap(f) {
					goto general
				}
			default:
				goto general
			}
			in = in.next()
			continue

		write: // set or update the variable dst
			if in.op != opSet {
				goto update
			}
			y = r.at(in.d)
		assign: // *dst = *y, which is also the result
			dst.copy(y)
			if in.a != noReg {
				r.at(in.a).copy(y)
			}
			in = in.next()
			continue

		update: // the variable dst, in place
			if in.d != noReg {
				x, y = dst, r.at(in.d)
				goto arith
			}
			if !dst.isInt() {
				goto general
			}
			{
				old := dst.bits
				dst.bits = uint64(I(old) + I(in.delta))
				if in.op != opPostfix {
					old = dst.bits
				}
				if in.a != noReg {
					r.at(in.a).setInt(int64(old))
				}
			}
			in = in.next()
			continue

		anyArith:
			x, y, dst = in.source(r, in.b), in.source(r, in.c), r.at(in.a)
		arith: // *dst = *x mode *y
			if op := metamethod(in.mode); bothInts(x, y) {
				if op >= metaDiv && int64(y.bits) <= 0 {
					goto general
				}
				dst.setInt(int64(I(intArith(op, int64(x.bits), int64(y.bits)))))
			} else if x.IsNumber() && y.IsNumber() && op != metaModulo {
				dst.setFloat(float64(floatArith(op, toFloat[F](x), toFloat[F](y))))
			} else {
				goto general
			}
			if in.op == opUpdate && in.a != noReg {
				r.at(in.a).copy(dst)
			}
			in = in.next()
			continue

		equality:
			x, y, outcome = r.at(in.b), in.source(r, in.c), greater
			if x.isFloat() || y.isFloat() {
				if x.IsNumber() && y.IsNumber() && toFloat[F](x) == toFloat[F](y) {
					outcome = equal
				}
			} else if *x == *y {
				outcome = equal
			} else if x.bits == y.bits && x.is(KindString) {
				goto general
			}
			goto decided

		compare:
			if x, y = r.at(in.b), in.source(r, in.c); bothInts(x, y) {
				outcome = intOrder(x, y)
			} else if !x.IsNumber() || !y.IsNumber() {
				goto general
			} else if a, b := toFloat[F](x), toFloat[F](y); a < b {
				outcome = less
			} else if a > b {
				outcome = greater
			} else if *x == *y || a == b && x.ref != y.ref {
				outcome = equal
			} else {
				goto general
			}
		decided: // store or jump by outcome
			if in.a == noReg {
				in = in.branch(outcome&in.mode != 0)
				continue
			}
			r.at(in.a).setBool(outcome&in.mode != 0)
			in = in.next()
			continue

		index: // read b[*y]
			x = r.at(in.b)
			if dst = x.item(y); dst == nil {
				if x.is(KindString) && y.isInt() && y.bits < uint64(x.textLen()) && in.d == noReg {
					r.at(in.a).setInt(x.char(y.bits))
					in = in.next()
					continue
				}
				goto entry
			}
			y = dst
			goto found

		entry: // read or write (*x)[*y], if *x is a table that has it
			if !x.is(KindTable) || y.IsNull() {
				goto general
			} else if n := x.table().candidate(y.bits); n.key != *y {
				goto general
			} else if dst = &n.value; in.op <= opMethod {
				y = dst
				goto found
			}
			goto write

		member: // read the name k from *x, without a good guess
			{
				kind, bits := x.Kind(), in.k.bits
				switch kind {
				case KindInstance, KindClass:
					class := x.class()
					if kind == KindInstance {
						class = x.instance().class
					}
					n := class.members.candidate(bits)
					if n.key == in.k {
						if position, isField := memberPosition(n.value); !isField {
							y = &class.methods[position].value
						} else if kind == KindInstance {
							y = x.instance().field(position)
						} else {
							goto general
						}
						goto found
					}
					if !class.members.rulesOut(n, bits) || class.metamethods[metaGet] != nil {
						goto general
					}
				case KindTable:
					mayIntercept := false
					for link, hops := x.table(), 0; link != nil; link, hops = link.delegate, hops+1 {
						n := link.candidate(bits)
						if n.key == in.k {
							y = &n.value
							goto found
						}
						if hops > maxQuickHops || !link.rulesOut(n, bits) {
							goto general
						}
						mayIntercept = mayIntercept || hops > 0 && !link.lacks(metamethodNames[metaGet].bits)
					}
					if mayIntercept {
						goto general
					}
				default:
					goto general
				}
				if Kind(in.mode) == kind {
					y = &m.delegates[kind].nodes[in.x].value
				} else if n := f.closure.root.candidate(bits); n.key == in.k && in.b == 0 && in.delta == 0 {
					y = &n.value
				} else {
					goto general
				}
			}
		found: // *y is the member of *x
			if y.bits == weakBits {
				goto general
			}
			if in.d != noReg {
				r.at(in.d).copy(x)
			}
			r.at(in.a).copy(y)
			in = in.next()
			continue

		intrinsic: // call *x, if it is a library function with a short common case
			if !x.is(KindNative) || in.x > 2 || m.fuel <= 1 {
				goto general
			}
			{
				var result Value
				// last is the argument of a function, or the this of a method.
				switch this, last := r.at(in.c), r.at(in.c+reg(in.x-1)*nextReg); x.native().intrinsic(in.x) {
				case IntrinsicLen:
					if result = this.length(); result.IsNull() {
						goto general
					}
				case IntrinsicAppend:
					if result = *this; !this.tryAppend(last) {
						goto general
					}
				case IntrinsicToFloat:
					if !last.IsNumber() {
						goto general
					}
					result = Float(float64(toFloat[F](last)))
				case IntrinsicToInteger:
					if !last.isFloat() || !(math.Abs(last.float()) < math.MaxInt32) {
						goto general
					}
					result = Int(int64(last.float()))
				case IntrinsicAbs:
					if !last.isInt() {
						goto general
					}
					result = Int(int64(max(I(last.bits), -I(last.bits))))
				case IntrinsicFabs:
					if !last.isFloat() {
						goto general
					}
					result = Float(math.Abs(last.float()))
				case IntrinsicSqrt:
					if !last.IsNumber() || int64(last.bits) < 0 {
						goto general
					}
					result = Float(float64(F(math.Sqrt(float64(toFloat[F](last))))))
				default:
					goto general
				}
				m.fuel--
				if in.a != noReg {
					r.at(in.a).set(result.bits, result.ref)
				}
			}
			in = in.next()
		}

	general:
		f.pc, t.frame = in.next(), f
		var err error
		if m.stepwise {
			err = t.stepTraced(in)
		} else {
			err = t.step(in)
		}
		if err != nil || m.fuel <= 0 {
			if result, done, err := m.settle(err); done {
				return result, err
			}
		}
	}
}
