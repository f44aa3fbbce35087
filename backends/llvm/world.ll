; The primitives that native code does by itself. The structure is that of backends/world.py.
; A function that can be told to stop sets @leaving, and its callers return when they see that.

%Event = type { i64, i32, i32 }
%World = type { i64, i64, ptr, ptr, i32, i32, i8, i8, i8, i8, [4096 x %Event],
                i64, i64, i32, i32, ptr, ptr, ptr, i64 }

@world = global %World zeroinitializer
@leaving = internal global i8 0   ; 1 to stop, 2 to restart

define internal i32 @request(i32 %kind, i32 %first, i32 %second) noinline cold {
  %callback = load ptr, ptr getelementptr (%World, ptr @world, i32 0, i32 2)
  %answer = call i32 %callback(i32 %kind, i32 %first, i32 %second)
  %must_stop = load i8, ptr getelementptr (%World, ptr @world, i32 0, i32 9)
  store i8 %must_stop, ptr @leaving
  ret i32 %answer
}

define internal void @catch_up() noinline cold {
entry:
  %now = load i64, ptr @world
  %deadline = load i64, ptr getelementptr (%World, ptr @world, i32 0, i32 11)
  %epoch = load i64, ptr getelementptr (%World, ptr @world, i32 0, i32 12)
  %next_address = getelementptr %World, ptr @world, i32 0, i32 13
  %limit = load i32, ptr getelementptr (%World, ptr @world, i32 0, i32 14)
  %times = load ptr, ptr getelementptr (%World, ptr @world, i32 0, i32 15)
  %is_early = icmp ult i64 %now, %deadline
  br i1 %is_early, label %look, label %ask
ask:
  call i32 @request(i32 0, i32 0, i32 0)
  ret void
look:
  %cue = load i32, ptr %next_address
  %has_cue = icmp ult i32 %cue, %limit
  br i1 %has_cue, label %time, label %done
time:
  %time_address = getelementptr i64, ptr %times, i32 %cue
  %cue_time = load i64, ptr %time_address
  %due = sub i64 %cue_time, %epoch
  %is_due = icmp ule i64 %due, %now
  %sooner = call i64 @llvm.umin.i64(i64 %due, i64 %deadline)
  br i1 %is_due, label %play, label %done
play:
  %real_time = add i64 %epoch, %now
  store i64 %real_time, ptr %time_address
  call void @play_cue(i32 %cue)
  %following = add i32 %cue, 1
  store i32 %following, ptr %next_address
  br label %look
done:
  %horizon = phi i64 [ %deadline, %look ], [ %sooner, %time ]
  store i64 %horizon, ptr getelementptr (%World, ptr @world, i32 0, i32 1)
  ret void
}

declare i64 @llvm.umin.i64(i64, i64)

define internal void @play_cue(i32 %cue) {
  %targets = load ptr, ptr getelementptr (%World, ptr @world, i32 0, i32 16)
  %target_address = getelementptr i32, ptr %targets, i32 %cue
  %target = load i32, ptr %target_address
  %values = load ptr, ptr getelementptr (%World, ptr @world, i32 0, i32 17)
  %value_address = getelementptr i32, ptr %values, i32 %cue
  %is_check = icmp slt i32 %target, 0
  %complement = xor i32 %target, -1
  %signal = select i1 %is_check, i32 %complement, i32 %target
  %signals = load ptr, ptr getelementptr (%World, ptr @world, i32 0, i32 3)
  %address = getelementptr i32, ptr %signals, i32 %signal
  %old = load i32, ptr %address
  br i1 %is_check, label %check, label %compare
check:
  store i32 %old, ptr %value_address
  ret void
compare:
  %value = load i32, ptr %value_address
  %is_new = icmp ne i32 %old, %value
  br i1 %is_new, label %set, label %done
set:
  store i32 %value, ptr %address
  store i8 1, ptr getelementptr (%World, ptr @world, i32 0, i32 6)
  store i8 1, ptr getelementptr (%World, ptr @world, i32 0, i32 7)
  br label %done
done:
  ret void
}

; Gives 1 if the program must stop.
define internal i1 @pass_time(i64 %micros) alwaysinline {
  %before = load i64, ptr @world
  %now = add i64 %before, %micros
  store i64 %now, ptr @world
  %horizon = load i64, ptr getelementptr (%World, ptr @world, i32 0, i32 1)
  %is_due = icmp uge i64 %now, %horizon
  br i1 %is_due, label %due, label %done
due:
  call void @catch_up()
  %leaving = load i8, ptr @leaving
  %must_stop = icmp ne i8 %leaving, 0
  ret i1 %must_stop
done:
  ret i1 0
}

; Waits for at most that long. It may stop at the horizon, since any wait may end early.
define internal void @wait(i64 %micros) {
  %news_address = getelementptr %World, ptr @world, i32 0, i32 7
  %news = load i8, ptr %news_address
  %is_quiet = icmp eq i8 %news, 0
  %is_ahead = icmp sgt i64 %micros, 0
  %sleeps = and i1 %is_quiet, %is_ahead
  br i1 %sleeps, label %sleep, label %done
sleep:
  %now = load i64, ptr @world
  %horizon = load i64, ptr getelementptr (%World, ptr @world, i32 0, i32 1)
  %room = sub i64 %horizon, %now
  %is_shorter = icmp slt i64 %micros, %room
  %length = select i1 %is_shorter, i64 %micros, i64 %room
  %end = add i64 %now, %micros
  store i64 %end, ptr getelementptr (%World, ptr @world, i32 0, i32 18)
  call i1 @pass_time(i64 %length)
  store i64 0, ptr getelementptr (%World, ptr @world, i32 0, i32 18)
  br label %done
done:
  store i8 0, ptr %news_address
  ret void
}

define internal i32 @micros() {
  %now = load i64, ptr @world
  %low = trunc i64 %now to i32
  ret i32 %low
}

define internal i32 @millis() {
  %now = load i64, ptr @world
  %millis = udiv i64 %now, 1000
  %low = trunc i64 %millis to i32
  ret i32 %low
}

define internal void @wait_micros(i32 %deadline) {
  %now = call i32 @micros()
  %left = sub i32 %deadline, %now
  %micros = sext i32 %left to i64
  call void @wait(i64 %micros)
  ret void
}

define internal void @wait_millis(i16 %deadline) {
  %now = load i64, ptr @world
  %whole = udiv i64 %now, 1000
  %part = urem i64 %now, 1000
  %low = trunc i64 %whole to i16
  %left = sub i16 %deadline, %low
  %millis = sext i16 %left to i64
  %from_whole = mul i64 %millis, 1000
  %micros = sub i64 %from_whole, %part
  call void @wait(i64 %micros)
  ret void
}

define internal void @idle() {
  call void @wait(i64 9223372036854775807)
  ret void
}

define internal void @enqueue(i32 %channel, i32 %value) noinline {
  %count_address = getelementptr %World, ptr @world, i32 0, i32 4
  %count = load i32, ptr %count_address
  %event = getelementptr %World, ptr @world, i32 0, i32 10, i32 %count
  %now = load i64, ptr @world
  %timed = insertvalue %Event poison, i64 %now, 0
  %addressed = insertvalue %Event %timed, i32 %channel, 1
  %complete = insertvalue %Event %addressed, i32 %value, 2
  store %Event %complete, ptr %event
  %more = add i32 %count, 1
  store i32 %more, ptr %count_address
  %limit = load i32, ptr getelementptr (%World, ptr @world, i32 0, i32 5)
  %is_full = icmp uge i32 %more, %limit
  br i1 %is_full, label %full, label %done
full:
  call i32 @request(i32 0, i32 0, i32 0)
  br label %done
done:
  ret void
}

define internal void @console_put(i8 %byte) {
  %value = zext i8 %byte to i32
  call void @enqueue(i32 65535, i32 %value)
  ret void
}

define internal i16 @console_get() {
  %waiting = load i8, ptr getelementptr (%World, ptr @world, i32 0, i32 8)
  %is_empty = icmp eq i8 %waiting, 0
  br i1 %is_empty, label %empty, label %ask
ask:
  %answer = call i32 @request(i32 3, i32 0, i32 0)
  %byte = trunc i32 %answer to i16
  ret i16 %byte
empty:
  ret i16 -1
}

define internal void @output(i32 %signal, i32 %value) {
  %signals = load ptr, ptr getelementptr (%World, ptr @world, i32 0, i32 3)
  %address = getelementptr i32, ptr %signals, i32 %signal
  %old = load i32, ptr %address
  %is_new = icmp ne i32 %old, %value
  br i1 %is_new, label %new, label %done
new:
  store i32 %value, ptr %address
  call void @enqueue(i32 %signal, i32 %value)
  br label %done
done:
  ret void
}

define internal i1 @sample() {
  %changed_address = getelementptr %World, ptr @world, i32 0, i32 6
  %changed = load i8, ptr %changed_address
  %has_changed = icmp ne i8 %changed, 0
  br i1 %has_changed, label %copy, label %done
copy:
  store i8 0, ptr %changed_address
  %signals = load ptr, ptr getelementptr (%World, ptr @world, i32 0, i32 3)
  %bytes = load i64, ptr @sampled_bytes
  call void @llvm.memcpy.p0.p0.i64(ptr @sampled, ptr %signals, i64 %bytes, i1 0)
  br label %done
done:
  ret i1 %has_changed
}

declare void @llvm.memcpy.p0.p0.i64(ptr, ptr, i64, i1)

define void @run() {
  br label %start
start:
  store i8 0, ptr @leaving
  call void @enter()
  %leaving = load i8, ptr @leaving
  %restarts = icmp eq i8 %leaving, 2
  br i1 %restarts, label %restart, label %done
restart:
  %must_stop = call i1 @pass_time(i64 2)
  br i1 %must_stop, label %done, label %start
done:
  ret void
}
