"""What every folder uses: errors, settings, array types and the kernel decorator."""
