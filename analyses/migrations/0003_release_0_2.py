import django.core.validators
from django.db import migrations, models


class Migration(migrations.Migration):

    dependencies = [
        ('analyses', '0002_versions_and_days'),
    ]

    operations = [
        migrations.AddField(
            model_name='standardsolution',
            name='use_by',
            field=models.DateField(blank=True, help_text='The last day on which it may be injected.', null=True, verbose_name='use by'),
        ),
        migrations.AlterField(
            model_name='methodversion',
            name='calculation_version',
            field=models.PositiveSmallIntegerField(default=1, editable=False, validators=[django.core.validators.MaxValueValidator(2)], verbose_name='version of the calculation'),
        ),
        migrations.AlterField(
            model_name='run',
            name='reader_version',
            field=models.PositiveSmallIntegerField(default=1, editable=False, validators=[django.core.validators.MaxValueValidator(2)], verbose_name='version of the reader'),
        ),
        migrations.AlterField(
            model_name='verdict',
            name='decision_version',
            field=models.PositiveSmallIntegerField(default=1, editable=False, validators=[django.core.validators.MaxValueValidator(2)], verbose_name='version of the decision'),
        ),
    ]
