cat events/kmem/kfree/enable
cat events/kmem/enable
cat events/enable
cat set_event
cat events/kmem/kfree/filter
