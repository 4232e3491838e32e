# This runs first, and defines the probes for the other recipes. ask-kernel records their group, task.
echo 'p:task/peek dput b1=+0($stack):u8[1] b2=+0($stack):u8[2] b3=+0($stack):u8[3] b4=+0($stack):u8[4] b8=+0($stack):u8[8] h4=+0($stack):u16[2] h8=+0($stack):u16[4] w8=+0($stack):u32[2] q8=+0($stack):u64[1] s1=+0($stack):s8[1] s2=+0($stack):s8[2] s4=-1($stack):s16[2] s8=+0($stack):s32[2]' >> dynamic_events
echo 'p:task/names do_sys_openat2 path=+0(%si):ustring one=+0(%si):char[4] two=+1(%si):char[2]' >> dynamic_events
echo 'hist:keys=one.hex,two,path' >> events/task/names/trigger
cat events/task/names/hist
