import django.core.validators
import django.db.models.deletion
import fpqc.audit.fields
from decimal import Decimal
from django.db import migrations, models


class Migration(migrations.Migration):

    dependencies = [
        ('analyses', '0002_versions_and_days'),
    ]

    operations = [
        migrations.AddField(
            model_name='characteristicpeak',
            name='floor_percent',
            field=fpqc.audit.fields.ExactDecimalField(blank=True, null=True, validators=[fpqc.audit.fields.not_negative, django.core.validators.MaxValueValidator(50)], verbose_name='own least share of the area (%)'),
        ),
        migrations.AddField(
            model_name='methodversion',
            name='for_assay',
            field=models.BooleanField(default=False, verbose_name='assay'),
        ),
        migrations.AddField(
            model_name='methodversion',
            name='for_characteristic',
            field=models.BooleanField(default=False, verbose_name='characteristic chromatogram'),
        ),
        migrations.AddField(
            model_name='methodversion',
            name='for_fingerprint',
            field=models.BooleanField(default=False, verbose_name='fingerprint'),
        ),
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
            model_name='methodversion',
            name='dried_basis',
            field=models.BooleanField(default=False, help_text='Each lot then needs its water, which may be entered after the runs.', verbose_name='on the dried basis'),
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
        migrations.CreateModel(
            name='CharacteristicSizeRule',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('voided', models.BooleanField(default=False, editable=False, verbose_name='voided')),
                ('floor_percent', fpqc.audit.fields.ExactDecimalField(default=Decimal('0.5'), validators=[fpqc.audit.fields.not_negative, django.core.validators.MaxValueValidator(50)], verbose_name='least share of the area (%)')),
                ('unusual_fails', models.BooleanField(default=False, verbose_name='an unusual peak fails the batch')),
                ('version', models.ForeignKey(editable=False, on_delete=django.db.models.deletion.PROTECT, related_name='characteristic_size_rules', to='analyses.methodversion', verbose_name='method version')),
            ],
            options={
                'verbose_name': 'rule on peak sizes',
                'verbose_name_plural': 'rules on peak sizes',
                'ordering': ['id'],
                'abstract': False,
                'base_manager_name': 'objects',
                'constraints': [models.UniqueConstraint(condition=models.Q(('voided', False)), fields=('version',), name='one_characteristic_size_rule', violation_error_message='The method has such a rule already.')],
            },
        ),
        migrations.CreateModel(
            name='StandardsRule',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('voided', models.BooleanField(default=False, editable=False, verbose_name='voided')),
                ('weighings', models.PositiveSmallIntegerField(default=2, help_text='Each is a solution of its own. Fewer make the test invalid.', validators=[django.core.validators.MinValueValidator(1), django.core.validators.MaxValueValidator(10)], verbose_name='weighings of the standard')),
                ('injections', models.PositiveSmallIntegerField(default=2, validators=[django.core.validators.MinValueValidator(1), django.core.validators.MaxValueValidator(50)], verbose_name='injections of each weighing')),
                ('agreement_percent', fpqc.audit.fields.ExactDecimalField(default=Decimal('2.0'), help_text='The largest difference between their areas per ng, as a share of the mean.', validators=[fpqc.audit.fields.above_zero, django.core.validators.MaxValueValidator(50)], verbose_name='agreement of the weighings (%)')),
                ('volume_ml', fpqc.audit.fields.ExactDecimalField(blank=True, help_text='Filled in for each new solution on the import page.', null=True, validators=[fpqc.audit.fields.above_zero], verbose_name='standard made up to (mL)')),
                ('dilution', fpqc.audit.fields.ExactDecimalField(default=Decimal('1'), validators=[fpqc.audit.fields.above_zero], verbose_name='dilution of the standard')),
                ('version', models.ForeignKey(editable=False, on_delete=django.db.models.deletion.PROTECT, related_name='standards_rules', to='analyses.methodversion', verbose_name='method version')),
            ],
            options={
                'verbose_name': 'rule for the standards',
                'verbose_name_plural': 'rules for the standards',
                'abstract': False,
                'base_manager_name': 'objects',
                'constraints': [models.UniqueConstraint(condition=models.Q(('voided', False)), fields=('version',), name='one_standards_rule', violation_error_message='A method has one rule for its standards.')],
            },
        ),
    ]
