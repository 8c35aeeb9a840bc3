_target_: backup.share
better: higher
label: sensors with a backup site
unit: "%"
