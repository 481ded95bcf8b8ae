// A few built-in methods take any object as their this, through bindenv.
local function show(f) {
	try print(f() + "\n") catch (e) print("error: " + e + "\n")
}
class Point { x = 1 }
local point = Point(), table = {x = 7, y = 8}
show(@() table.rawget.bindenv(point).call(table, "x"))
show(@() table.rawin.bindenv(Point).call(table, "y"))
show(@() table.rawset.bindenv(point).call(table, "x", 5).x)
show(@() Point.rawget.bindenv(table).call(Point, "x"))
show(@() [].len.bindenv(table).call([]))
show(@() show.acall.bindenv(Point).call(show, [table]).x)

// The rest refuse it.
show(@() [].append.bindenv(Point).call([], 1))
show(@() table.rawdelete.bindenv(point).call(table, "x"))
show(@() point.getclass.bindenv(table).call(point))
show(@() blob(1).tell.bindenv(table).call(blob(1)))
